-- Rookery's outbox and inbox for MySQL and MariaDB, with all that PostgreSQL's version 2 has.
-- Keys are binary, since a collation may ignore case, accents or trailing spaces. Times are in UTC.
CREATE TABLE `rookery_outbox` (
    `id` VARBINARY(512) NOT NULL,
    `position` BIGINT NOT NULL AUTO_INCREMENT,
    `version` INTEGER NOT NULL,
    `topic` VARBINARY(512) NOT NULL,
    `payload` LONGTEXT NOT NULL,
    `context` LONGTEXT NOT NULL,
    `attempts` INTEGER NOT NULL DEFAULT 0,
    `available_at` DATETIME(3) NULL,
    `claim` VARCHAR(100) NULL,
    `last_error` TEXT NULL,
    `dead_at` DATETIME(3) NULL,
    `created_at` DATETIME(3) NOT NULL,
    `stage` SMALLINT NOT NULL DEFAULT 0,
    `priority` INTEGER NOT NULL DEFAULT 0,
    `order_key` VARCHAR(32) NULL,
    `unique_key` VARCHAR(32) NULL,

    INDEX `rookery_outbox_due_idx`(`topic`, `stage`, `priority` DESC, `available_at`, `position`),
    INDEX `rookery_outbox_order_key_stage_position_idx`(`order_key`, `stage`, `position`),
    INDEX `rookery_outbox_unique_key_idx`(`unique_key`),
    INDEX `rookery_outbox_dead_at_idx`(`dead_at`),
    INDEX `rookery_outbox_position_idx`(`position`),
    PRIMARY KEY (`id`)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE `rookery_inbox` (
    `consumer` VARBINARY(512) NOT NULL,
    `message_id` VARBINARY(512) NOT NULL,
    `handled_at` DATETIME(3) NOT NULL,

    INDEX `rookery_inbox_handled_at_idx`(`handled_at`),
    PRIMARY KEY (`consumer`, `message_id`)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE `rookery_outbox_locks` (
    `name` VARBINARY(255) NOT NULL,
    `state` TEXT NOT NULL,

    PRIMARY KEY (`name`)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE `rookery_outbox_rates` (
    `topic` VARBINARY(512) NOT NULL,
    `minute` DATETIME(3) NOT NULL,
    `delivered` INTEGER NOT NULL,
    `failed` INTEGER NOT NULL,

    PRIMARY KEY (`topic`, `minute`)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE `rookery_schedules` (
    `name` VARBINARY(255) NOT NULL,
    `expression` TEXT NOT NULL,
    `time_zone` TEXT NOT NULL,
    `revision` INTEGER NOT NULL,
    `next_at` DATETIME(3) NOT NULL,
    `seen_at` DATETIME(3) NOT NULL,
    `last_at` DATETIME(3) NULL,

    PRIMARY KEY (`name`)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin;
