pith_test(text_queries SOURCES queries.c texts.c LIBRARIES pith_text)
