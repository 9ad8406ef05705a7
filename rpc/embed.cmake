# cmake -DINPUT=file -DOUTPUT=file.c -DNAME=symbol -P embed.cmake
#
# Writes a C file that holds INPUT as the array NAME, with its length as NAME_size.
file(READ ${INPUT} digits HEX)
string(REGEX REPLACE "(..)" "0x\\1,\n" bytes "${digits}")
file(WRITE ${OUTPUT} "#include <stddef.h>\n"
  "const unsigned char ${NAME}[] = {\n${bytes}};\n"
  "const size_t ${NAME}_size = sizeof(${NAME});\n")
