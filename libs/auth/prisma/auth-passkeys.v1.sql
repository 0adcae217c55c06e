-- Rookery's passkeys, version 1.
CREATE TABLE "rookery_passkeys" (
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "user_id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "data" TEXT NOT NULL,
    "counter" BIGINT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "last_used_at" TIMESTAMPTZ(3),

    CONSTRAINT "rookery_passkeys_pkey" PRIMARY KEY ("key")
);

CREATE INDEX "rookery_passkeys_user_id_idx" ON "rookery_passkeys"("user_id");
