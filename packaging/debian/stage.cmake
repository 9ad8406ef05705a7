# CPack runs this on the installed files, before it packs them.
set(root ${CPACK_TEMPORARY_DIRECTORY})
file(COPY ${root}/usr/share/pith/pith.conf DESTINATION ${root}/etc/pith)
execute_process(COMMAND gzip -9 --no-name ${root}/usr/share/man/man1/pith.1
  COMMAND_ERROR_IS_FATAL ANY)
