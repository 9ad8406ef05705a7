pkg_check_modules(MONITOR_LIBS REQUIRED IMPORTED_TARGET libmicrohttpd)

add_library(pith_monitor STATIC
  call_counts.c
  call_log.c
  exposition.c
  http.c
  metrics.c
  monitor.c)
target_link_libraries(pith_monitor PUBLIC pith_cluster PkgConfig::MONITOR_LIBS)
