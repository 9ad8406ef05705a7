# The C examples. They are part of pith's build, and also build alone against an installed pith:
#
#     cmake -S /usr/share/pith/examples -B examples && cmake --build examples
if(TARGET pith::pith)
  set(pith_PROTO_DIR ${PROJECT_SOURCE_DIR}/proto)
else()
  cmake_minimum_required(VERSION 3.25)
  project(pith_examples LANGUAGES C)
  find_package(pith 0.1 REQUIRED)
  add_executable(heat heat.c)
  target_link_libraries(heat PRIVATE pith::pith)
endif()

add_executable(embedded embedded.c)
target_link_libraries(embedded PRIVATE pith::pith)

# This also needs the development packages of the libraries that libpith uses.
add_executable(embedded_static EXCLUDE_FROM_ALL embedded.c)
target_link_libraries(embedded_static PRIVATE pith::pith_static)

# The client of a server needs no libpith, but gRPC's core and protobuf-c.
find_library(GRPC_LIBRARY grpc)
find_library(GPR_LIBRARY gpr)
find_library(PROTOBUF_C_LIBRARY protobuf-c)
find_program(PROTOC_C protoc-c)
if(GRPC_LIBRARY AND GPR_LIBRARY AND PROTOBUF_C_LIBRARY AND PROTOC_C)
  foreach(name data graph write)
    list(APPEND protos ${pith_PROTO_DIR}/pith/v1/${name}.proto)
    list(APPEND generated pith/v1/${name}.pb-c.c pith/v1/${name}.pb-c.h)
  endforeach()
  list(TRANSFORM generated PREPEND ${CMAKE_CURRENT_BINARY_DIR}/)
  add_custom_command(OUTPUT ${generated}
    COMMAND ${PROTOC_C} --c_out=. -I${pith_PROTO_DIR} ${protos}
    DEPENDS ${protos}
    VERBATIM)
  add_executable(client client.c ${generated})
  target_include_directories(client SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(client PRIVATE ${GRPC_LIBRARY} ${GPR_LIBRARY} ${PROTOBUF_C_LIBRARY})
else()
  message(STATUS "Leaving out client.c, which needs gRPC and protobuf-c")
endif()
