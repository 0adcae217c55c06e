-- Rookery's linked identities, version 1.
CREATE TABLE "rookery_identities" (
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "user_id" TEXT NOT NULL,
    "issuer" TEXT NOT NULL,
    "subject" TEXT NOT NULL,
    "data" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "rookery_identities_pkey" PRIMARY KEY ("key")
);

CREATE INDEX "rookery_identities_user_id_idx" ON "rookery_identities"("user_id");
