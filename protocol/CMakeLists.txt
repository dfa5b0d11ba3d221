paddock_folder(
  PRIVATE fmt::fmt PkgConfig::archive PkgConfig::deflate PkgConfig::gmp PkgConfig::nettle
    PkgConfig::utf8proc)
