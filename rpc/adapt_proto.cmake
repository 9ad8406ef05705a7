# cmake -DINPUT=a.proto -DOUTPUT=b.proto -P adapt_proto.cmake
#
# Writes the form of a proto3 file that our C code is generated from. It is the same on the wire.
# protobuf-c ends a string at its first NUL, so every string field becomes bytes, and rpc/codec.h
# checks the UTF-8. A map cannot have bytes for keys, so a map of Values becomes its entries.
file(READ ${INPUT} text)
string(REPLACE "map<string, Value>" "repeated Property" text "${text}")
if(text MATCHES "\nmessage Value {")
  string(APPEND text "message Property {\n  string key = 1;\n  Value value = 2;\n}\n")
endif()
if(text MATCHES "\n *map<string")
  message(FATAL_ERROR "${INPUT}: protobuf-c would cut the keys of this map at a NUL")
endif()
string(REGEX REPLACE "(\n *(repeated )?)string " "\\1bytes " text "${text}")
file(WRITE ${OUTPUT} "${text}")
