-- Rookery's sessions, tokens and login throttle, version 1, for MySQL and MariaDB.
-- Keys are binary, since a collation may ignore case, accents or trailing spaces. Times are in UTC.
CREATE TABLE `rookery_sessions` (
    `key` VARBINARY(255) NOT NULL,
    `version` INTEGER NOT NULL,
    `user_id` VARBINARY(1024) NULL,
    `data` JSON NOT NULL,
    `created_at` DATETIME(3) NOT NULL,
    `last_seen_at` DATETIME(3) NOT NULL,
    `expires_at` DATETIME(3) NOT NULL,
    `ends_at` DATETIME(3) NOT NULL,

    INDEX `rookery_sessions_user_id_idx`(`user_id`),
    INDEX `rookery_sessions_expires_at_idx`(`expires_at`),
    PRIMARY KEY (`key`)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE `rookery_tokens` (
    `key` VARBINARY(255) NOT NULL,
    `version` INTEGER NOT NULL,
    `user_id` VARBINARY(1024) NOT NULL,
    `purpose` VARBINARY(1024) NOT NULL,
    `data` LONGTEXT NOT NULL,
    `created_at` DATETIME(3) NOT NULL,
    `expires_at` DATETIME(3) NULL,
    `last_used_at` DATETIME(3) NULL,

    INDEX `rookery_tokens_user_id_purpose_idx`(`user_id`, `purpose`),
    INDEX `rookery_tokens_expires_at_idx`(`expires_at`),
    PRIMARY KEY (`key`)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE `rookery_throttle` (
    `key` VARBINARY(255) NOT NULL,
    `count` INTEGER NOT NULL,
    `expires_at` DATETIME(3) NOT NULL,

    INDEX `rookery_throttle_expires_at_idx`(`expires_at`),
    PRIMARY KEY (`key`)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin;
