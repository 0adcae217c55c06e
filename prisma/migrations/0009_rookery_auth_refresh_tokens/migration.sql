-- Rookery's refresh tokens, version 1.
CREATE TABLE "rookery_refresh_tokens" (
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "user_id" TEXT NOT NULL,
    "token_hash" TEXT NOT NULL,
    "data" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "refreshed_at" TIMESTAMPTZ(3) NOT NULL,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,
    "ends_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "rookery_refresh_tokens_pkey" PRIMARY KEY ("key")
);

CREATE INDEX "rookery_refresh_tokens_user_id_idx" ON "rookery_refresh_tokens"("user_id");
CREATE INDEX "rookery_refresh_tokens_expires_at_idx" ON "rookery_refresh_tokens"("expires_at");
