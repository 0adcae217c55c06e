-- Rookery's passkeys, version 1, for MySQL and MariaDB.
-- Keys are binary, since a collation may ignore case, accents or trailing spaces. Times are in UTC.
CREATE TABLE `rookery_passkeys` (
    `key` VARBINARY(255) NOT NULL,
    `version` INTEGER NOT NULL,
    `user_id` VARBINARY(1024) NOT NULL,
    `name` TEXT NOT NULL,
    `data` TEXT NOT NULL,
    `counter` BIGINT NOT NULL,
    `created_at` DATETIME(3) NOT NULL,
    `last_used_at` DATETIME(3) NULL,

    INDEX `rookery_passkeys_user_id_idx`(`user_id`),
    PRIMARY KEY (`key`)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin;
