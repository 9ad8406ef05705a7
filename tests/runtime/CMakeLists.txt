pith_test(actor SOURCES actor_test.c LIBRARIES test_support)
pith_test(basics SOURCES basics_test.c LIBRARIES pith_runtime)
pith_test(pager SOURCES pager_test.c LIBRARIES test_support)
