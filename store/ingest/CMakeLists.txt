pkg_check_modules(DECOMPRESSORS REQUIRED IMPORTED_TARGET GLOBAL zlib libzstd)

add_library(pith_readers STATIC
  banner.c
  calendar.c
  column_type.c
  decoder.c
  header.c
  inflater.c
  reader.c
  record.c
  record_stream.c
  row_time.c
  sample.c
  signature.c
  table_batch.c
  table_crew.c
  table_layout.c
  table_reader.c
  table_start.c
  table_tally.c
  time_column.c
  title.c)
target_link_libraries(pith_readers PUBLIC pith_base PkgConfig::DECOMPRESSORS)
