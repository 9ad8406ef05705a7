# cmake --preset fuzz && cmake --build --preset fuzz
# build-fuzz/fuzz_pattern -dict=tests/fuzz/words.dict -max_total_time=600
foreach(name filter pattern)
  add_executable(fuzz_${name} ${name}_fuzz.c)
  target_link_libraries(fuzz_${name} PRIVATE pith_filter)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
endforeach()
