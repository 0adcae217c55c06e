-- Rookery's TOTP secrets, version 1.
CREATE TABLE "rookery_totp" (
    "user_id" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "revision" TEXT NOT NULL,
    "secret" TEXT,
    "last_step" INTEGER NOT NULL,
    "pending_secret" TEXT,
    "pending_until" TIMESTAMPTZ(3),

    CONSTRAINT "rookery_totp_pkey" PRIMARY KEY ("user_id")
);
