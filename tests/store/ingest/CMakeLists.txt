add_library(test_recording STATIC recording.c)
target_link_libraries(test_recording PUBLIC pith_readers)

foreach(name column_type reader_cases reader_round_trip reader_spellings reader_systems)
  pith_test(${name} SOURCES ${name}_test.c LIBRARIES test_recording)
endforeach()

add_library(test_transcript STATIC transcript.c)
target_link_libraries(test_transcript PUBLIC pith_readers)

foreach(name graphml_reader json_reader)
  pith_test(${name} SOURCES ${name}_test.c LIBRARIES test_transcript test_support)
endforeach()
