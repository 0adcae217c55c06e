-- Rookery's sessions, tokens and login throttle, version 1.
CREATE TABLE "rookery_sessions" (
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "user_id" TEXT,
    "data" JSONB NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "last_seen_at" TIMESTAMPTZ(3) NOT NULL,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,
    "ends_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "rookery_sessions_pkey" PRIMARY KEY ("key")
);

CREATE INDEX "rookery_sessions_user_id_idx" ON "rookery_sessions"("user_id");
CREATE INDEX "rookery_sessions_expires_at_idx" ON "rookery_sessions"("expires_at");

CREATE TABLE "rookery_tokens" (
    "key" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "user_id" TEXT NOT NULL,
    "purpose" TEXT NOT NULL,
    "data" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "expires_at" TIMESTAMPTZ(3),
    "last_used_at" TIMESTAMPTZ(3),

    CONSTRAINT "rookery_tokens_pkey" PRIMARY KEY ("key")
);

CREATE INDEX "rookery_tokens_user_id_purpose_idx" ON "rookery_tokens"("user_id", "purpose");
CREATE INDEX "rookery_tokens_expires_at_idx" ON "rookery_tokens"("expires_at");

CREATE TABLE "rookery_throttle" (
    "key" TEXT NOT NULL,
    "count" INTEGER NOT NULL,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "rookery_throttle_pkey" PRIMARY KEY ("key")
);

CREATE INDEX "rookery_throttle_expires_at_idx" ON "rookery_throttle"("expires_at");
