-- Rookery's refresh tokens, version 1, for MySQL and MariaDB.
-- Keys are binary, since a collation may ignore case, accents or trailing spaces. Times are in UTC.
CREATE TABLE `rookery_refresh_tokens` (
    `key` VARBINARY(255) NOT NULL,
    `version` INTEGER NOT NULL,
    `user_id` VARBINARY(1024) NOT NULL,
    `token_hash` VARBINARY(255) NOT NULL,
    `data` LONGTEXT NOT NULL,
    `created_at` DATETIME(3) NOT NULL,
    `refreshed_at` DATETIME(3) NOT NULL,
    `expires_at` DATETIME(3) NOT NULL,
    `ends_at` DATETIME(3) NOT NULL,

    INDEX `rookery_refresh_tokens_user_id_idx`(`user_id`),
    INDEX `rookery_refresh_tokens_expires_at_idx`(`expires_at`),
    PRIMARY KEY (`key`)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin;
