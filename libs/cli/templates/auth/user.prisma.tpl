model User {
  id           String   @id @default(uuid())
  email        String   @unique
  name         String?
  passwordHash String?
  /// What RoleGuard checks.
  role         String   @default("user")
  createdAt    DateTime @default(now())
}
