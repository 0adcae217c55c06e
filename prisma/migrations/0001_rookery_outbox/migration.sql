-- Rookery's outbox and inbox, version 1.
CREATE TABLE "rookery_outbox" (
    "id" TEXT NOT NULL,
    "position" BIGSERIAL NOT NULL,
    "version" INTEGER NOT NULL,
    "topic" TEXT NOT NULL,
    "payload" TEXT NOT NULL,
    "context" TEXT NOT NULL,
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "available_at" TIMESTAMPTZ(3),
    "claim" TEXT,
    "last_error" TEXT,
    "dead_at" TIMESTAMPTZ(3),
    "created_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "rookery_outbox_pkey" PRIMARY KEY ("id")
);

CREATE INDEX "rookery_outbox_topic_available_at_position_idx" ON "rookery_outbox"("topic", "available_at", "position");
CREATE INDEX "rookery_outbox_dead_at_idx" ON "rookery_outbox"("dead_at");

CREATE TABLE "rookery_inbox" (
    "consumer" TEXT NOT NULL,
    "message_id" TEXT NOT NULL,
    "handled_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "rookery_inbox_pkey" PRIMARY KEY ("consumer","message_id")
);

CREATE INDEX "rookery_inbox_handled_at_idx" ON "rookery_inbox"("handled_at");
