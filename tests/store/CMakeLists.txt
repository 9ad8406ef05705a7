pith_test(bits SOURCES bits/bits_test.c LIBRARIES pith_bits)
pith_test(gap_list SOURCES bits/gap_list_test.c LIBRARIES pith_bits)
pith_test(locality SOURCES query/locality_test.c LIBRARIES test_support)

foreach(name api damage effort fault grep import model number pattern stream)
  pith_test(${name} SOURCES query/${name}_test.c LIBRARIES test_support)
endforeach()

foreach(name concurrency crash resend upkeep write_fault write_model write_rules)
  pith_test(${name} SOURCES write/${name}_test.c LIBRARIES test_support)
endforeach()

foreach(name budget policy)
  pith_test(${name} SOURCES memory/${name}_test.c LIBRARIES test_support)
endforeach()

foreach(name graph_limits match match_syntax pieces sharing walks)
  pith_test(${name} SOURCES traverse/${name}_test.c LIBRARIES test_support)
endforeach()

foreach(name algorithms programs results)
  pith_test(${name} SOURCES analyze/${name}_test.c LIBRARIES test_support)
endforeach()

foreach(name call_wire replica)
  pith_test(${name} SOURCES replica/${name}_test.c LIBRARIES test_support)
endforeach()

foreach(name backup backup_stream)
  pith_test(${name} SOURCES backup/${name}_test.c LIBRARIES test_support)
endforeach()
