paddock_folder(PRIVATE fmt::fmt PkgConfig::deflate PkgConfig::gmp PkgConfig::nettle PkgConfig::utf8proc)
