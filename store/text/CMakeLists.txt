pkg_check_modules(DIVSUFSORT REQUIRED IMPORTED_TARGET GLOBAL libdivsufsort)

add_library(pith_text STATIC build.c csa.c extract.c loaded.c locate.c plain_index.c psi_write.c search.c
  walks.c walks_avx512.c)
target_link_libraries(pith_text PUBLIC pith_bits PRIVATE PkgConfig::DIVSUFSORT)
