pith_test(command_output SOURCES output.c LIBRARIES pith_output)
