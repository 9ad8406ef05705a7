pkg_check_modules(RPC_LIBS REQUIRED IMPORTED_TARGET libprotobuf-c)
pkg_check_modules(CRYPTO REQUIRED IMPORTED_TARGET libcrypto)
# grpc.pc names some sixty libraries that only a static link needs.
find_library(GRPC_LIBRARY grpc REQUIRED)
find_library(GPR_LIBRARY gpr REQUIRED)
find_program(PROTOC protoc REQUIRED)
find_program(PROTOC_GEN_C protoc-gen-c REQUIRED)
find_path(GRPC_PROTO_DIR grpc/health/v1/health.proto PATH_SUFFIXES share/grpc-proto REQUIRED)
find_path(PROTOBUF_PROTO_DIR google/protobuf/descriptor.proto REQUIRED)

set(public_dir ${PROJECT_SOURCE_DIR}/proto)
set(adapted_dir ${CMAKE_CURRENT_BINARY_DIR}/adapted)
set(generated_dir ${CMAKE_CURRENT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated_dir})

# Adds FOLDER/NAME.proto, for each NAME, to what is generated and to what reflection describes.
macro(add_protos folder)
  foreach(name ${ARGN})
    add_custom_command(OUTPUT ${adapted_dir}/${name}.proto
      COMMAND ${CMAKE_COMMAND} -DINPUT=${folder}/${name}.proto -DOUTPUT=${adapted_dir}/${name}.proto
        -P ${CMAKE_CURRENT_SOURCE_DIR}/adapt_proto.cmake
      DEPENDS ${folder}/${name}.proto adapt_proto.cmake
      VERBATIM)
    list(APPEND original_protos ${folder}/${name}.proto)
    list(APPEND adapted_protos ${adapted_dir}/${name}.proto)
    list(APPEND generated_code ${generated_dir}/${name}.pb-c.c ${generated_dir}/${name}.pb-c.h)
  endforeach()
endmacro()

add_protos(${public_dir}
  pith/v1/analysis pith/v1/batch pith/v1/cluster pith/v1/data pith/v1/database pith/v1/graph
  pith/v1/peer pith/v1/search pith/v1/service pith/v1/shard pith/v1/text pith/v1/traversal
  pith/v1/write)
add_protos(${GRPC_PROTO_DIR}
  grpc/health/v1/health grpc/reflection/v1/reflection grpc/reflection/v1alpha/reflection)

list(APPEND generated_code
  ${generated_dir}/google/protobuf/descriptor.pb-c.c
  ${generated_dir}/google/protobuf/descriptor.pb-c.h)
add_custom_command(OUTPUT ${generated_code}
  COMMAND ${PROTOC} --plugin=${PROTOC_GEN_C} --c_out=${generated_dir} -I${adapted_dir}
    -I${PROTOBUF_PROTO_DIR} ${adapted_protos} google/protobuf/descriptor.proto
  DEPENDS ${adapted_protos}
  VERBATIM)

add_custom_command(OUTPUT ${generated_dir}/schema.c
  BYPRODUCTS schema.binpb
  COMMAND ${PROTOC} --descriptor_set_out=schema.binpb --include_imports --include_source_info
    -I${public_dir} -I${GRPC_PROTO_DIR} ${original_protos}
  COMMAND ${CMAKE_COMMAND} -DINPUT=schema.binpb -DOUTPUT=${generated_dir}/schema.c
    -DNAME=reflection_schema -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS ${original_protos} embed.cmake
  VERBATIM)

add_library(pith_proto STATIC ${generated_code} ${generated_dir}/schema.c)
target_include_directories(pith_proto SYSTEM PUBLIC ${generated_dir})
target_link_libraries(pith_proto PUBLIC PkgConfig::RPC_LIBS)

add_library(pith_rpc STATIC
  access.c
  address.c
  admin_wire.c
  analyses.c
  batch.c
  call.c
  channel.c
  client.c
  client_batch.c
  client_import.c
  codec.c
  drain.c
  endpoint.c
  endpoint_call.c
  failover.c
  gate.c
  limits.c
  methods.c
  peer_calls.c
  peer_link.c
  peer_wire.c
  peers.c
  poller.c
  read_requests.c
  requests.c
  roles.c
  rows.c
  searches.c
  secret.c
  serve_admin.c
  serve_batch.c
  serve_health.c
  serve_import.c
  serve_peers.c
  serve_query.c
  serve_reflection.c
  server.c
  services.c
  shards.c
  tally.c
  tls.c
  tokens.c
  transport.c
  traversals.c
  values.c
  write_requests.c)
target_link_libraries(pith_rpc PUBLIC pith_store pith_proto ${GRPC_LIBRARY} ${GPR_LIBRARY}
  PkgConfig::CRYPTO)
