-- Rookery's TOTP secrets, version 1, for MySQL and MariaDB.
-- Keys are binary, since a collation may ignore case, accents or trailing spaces. Times are in UTC.
CREATE TABLE `rookery_totp` (
    `user_id` VARBINARY(1024) NOT NULL,
    `version` INTEGER NOT NULL,
    `revision` VARCHAR(191) NOT NULL,
    `secret` TEXT NULL,
    `last_step` INTEGER NOT NULL,
    `pending_secret` TEXT NULL,
    `pending_until` DATETIME(3) NULL,

    PRIMARY KEY (`user_id`)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin;
