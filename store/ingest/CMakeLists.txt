pkg_check_modules(DECOMPRESSORS REQUIRED IMPORTED_TARGET GLOBAL zlib libzstd)

add_library(pith_readers STATIC
  banner.c
  calendar.c
  column_type.c
  decoder.c
  earlier_files.c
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
  table_row.c
  table_start.c
  table_tally.c
  time_column.c
  time_units.c
  title.c)
target_link_libraries(pith_readers PUBLIC pith_base PkgConfig::DECOMPRESSORS)

# The formats that name and type each value.
pkg_check_modules(EXPAT REQUIRED IMPORTED_TARGET expat)
target_sources(pith_readers PRIVATE
  graphml_keys.c
  graphml_reader.c
  graphml_row.c
  json_reader.c
  json_row.c
  json_split.c
  json_text.c
  json_value.c
  networkx_row.c
  text_feed.c
  typed_note.c
  typed_row.c
  xml_stream.c)
target_link_libraries(pith_readers PRIVATE PkgConfig::EXPAT)
if(PITH_FUZZ)
  target_compile_definitions(pith_readers PUBLIC READER_BUFFER_DIVISOR=2048)
endif()
