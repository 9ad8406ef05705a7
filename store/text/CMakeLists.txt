pkg_check_modules(DIVSUFSORT REQUIRED IMPORTED_TARGET GLOBAL libdivsufsort)
pkg_check_modules(LZ4 REQUIRED IMPORTED_TARGET GLOBAL liblz4>=1.9.4)

add_library(pith_text STATIC
  blocks.c
  build.c
  csa.c
  extract.c
  growth.c
  loaded.c
  locate.c
  paged.c
  plain_index.c
  psi_write.c
  search.c
  search_avx512.c
  walks.c
  walks_avx512.c)
target_link_libraries(pith_text PUBLIC pith_bits PRIVATE PkgConfig::DIVSUFSORT PkgConfig::LZ4)
