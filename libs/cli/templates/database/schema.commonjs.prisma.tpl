generator client {
  provider            = "prisma-client"
  output              = "{{output}}"
  moduleFormat        = "cjs"
  importFileExtension = ""
}

datasource db {
  provider = "postgresql"
}
