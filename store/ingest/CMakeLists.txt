add_library(pith_readers STATIC
  calendar.c
  column_type.c
  decoder.c
  header.c
  reader.c
  record.c
  record_stream.c
  row_time.c
  table_layout.c
  table_reader.c
  time_column.c)
target_link_libraries(pith_readers PUBLIC pith_base)
