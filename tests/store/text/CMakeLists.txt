pith_test(text_queries SOURCES queries.c texts.c LIBRARIES pith_text)
pith_test(text_images SOURCES images.c texts.c LIBRARIES pith_text)
pith_test(text_layers SOURCES layers.c texts.c LIBRARIES pith_text)
