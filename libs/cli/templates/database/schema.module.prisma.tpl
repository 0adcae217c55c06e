generator client {
  provider            = "prisma-client"
  output              = "{{output}}"
  moduleFormat        = "esm"
  importFileExtension = "js"
}

datasource db {
  provider = "postgresql"
}
