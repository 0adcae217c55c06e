-- Rookery's outbox, from version 1 to 2: priorities, keys, rate limits, schedules and rates.
ALTER TABLE "rookery_outbox"
    ADD COLUMN "stage" SMALLINT NOT NULL DEFAULT 0,
    ADD COLUMN "priority" INTEGER NOT NULL DEFAULT 0,
    ADD COLUMN "order_key" TEXT,
    ADD COLUMN "unique_key" TEXT;

CREATE INDEX "rookery_outbox_due_idx" ON "rookery_outbox"("topic", "stage", "priority" DESC, "available_at", "position");
CREATE INDEX "rookery_outbox_order_key_stage_position_idx" ON "rookery_outbox"("order_key", "stage", "position");
CREATE INDEX "rookery_outbox_unique_key_idx" ON "rookery_outbox"("unique_key");
DROP INDEX "rookery_outbox_topic_available_at_position_idx";

CREATE TABLE "rookery_outbox_locks" (
    "name" TEXT NOT NULL,
    "state" TEXT NOT NULL,

    CONSTRAINT "rookery_outbox_locks_pkey" PRIMARY KEY ("name")
);

CREATE TABLE "rookery_outbox_rates" (
    "topic" TEXT NOT NULL,
    "minute" TIMESTAMPTZ(3) NOT NULL,
    "delivered" INTEGER NOT NULL,
    "failed" INTEGER NOT NULL,

    CONSTRAINT "rookery_outbox_rates_pkey" PRIMARY KEY ("topic","minute")
);

CREATE TABLE "rookery_schedules" (
    "name" TEXT NOT NULL,
    "expression" TEXT NOT NULL,
    "time_zone" TEXT NOT NULL,
    "revision" INTEGER NOT NULL,
    "next_at" TIMESTAMPTZ(3) NOT NULL,
    "seen_at" TIMESTAMPTZ(3) NOT NULL,
    "last_at" TIMESTAMPTZ(3),

    CONSTRAINT "rookery_schedules_pkey" PRIMARY KEY ("name")
);
