-- Rookery's linked identities, version 1, for MySQL and MariaDB.
-- Keys are binary, since a collation may ignore case, accents or trailing spaces. Times are in UTC.
CREATE TABLE `rookery_identities` (
    `key` VARBINARY(255) NOT NULL,
    `version` INTEGER NOT NULL,
    `user_id` VARBINARY(1024) NOT NULL,
    `issuer` LONGTEXT NOT NULL,
    `subject` LONGTEXT NOT NULL,
    `data` LONGTEXT NOT NULL,
    `created_at` DATETIME(3) NOT NULL,

    INDEX `rookery_identities_user_id_idx`(`user_id`),
    PRIMARY KEY (`key`)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin;
