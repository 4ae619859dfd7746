CREATE TABLE `audit_entries` (
  `id` BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY,
  `table_name` VARCHAR(380) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `row_key` VARCHAR(380) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `action` LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `old_values` LONGTEXT CHARACTER SET utf8mb4,
  `new_values` LONGTEXT CHARACTER SET utf8mb4,
  `actor` LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin,
  `changed_at` DATETIME(3) NOT NULL,
  `scoped` BOOLEAN NOT NULL,
  `tenant` LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin,
  `snapshot` LONGTEXT CHARACTER SET utf8mb4,
  KEY `audit_entries_row_key_table_name_idx` (`row_key`, `table_name`)
);
CREATE TABLE `outbox_messages` (
  `id` BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY,
  `queue` VARCHAR(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `message_id` VARCHAR(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `payload` LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `state` VARCHAR(370) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `attempts` BIGINT NOT NULL,
  `available_at` DATETIME(3) NOT NULL,
  `lease` LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin,
  `last_error` LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin,
  `created_at` DATETIME(3) NOT NULL,
  `updated_at` DATETIME(3) NOT NULL,
  CONSTRAINT `outbox_messages_message_id_queue_key` UNIQUE (`message_id`, `queue`),
  KEY `outbox_messages_state_queue_available_at_id_idx` (`state`, `queue`, `available_at`, `id`)
);
