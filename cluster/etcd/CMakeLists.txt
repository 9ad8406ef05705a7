set(generated_dir ${CMAKE_CURRENT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated_dir})
add_custom_command(OUTPUT ${generated_dir}/etcd.pb-c.c ${generated_dir}/etcd.pb-c.h
  COMMAND ${PROTOC} --plugin=${PROTOC_GEN_C} --c_out=${generated_dir}
    -I${CMAKE_CURRENT_SOURCE_DIR} etcd.proto
  DEPENDS etcd.proto
  VERBATIM)

add_library(pith_etcd STATIC
  ${generated_dir}/etcd.pb-c.c
  client.c
  endpoints.c
  follow.c
  keys.c
  outlook.c
  registry.c
  session.c)
target_include_directories(pith_etcd SYSTEM PUBLIC ${generated_dir})
target_link_libraries(pith_etcd PUBLIC pith_protocol pith_rpc)
