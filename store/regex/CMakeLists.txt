add_library(pith_regex STATIC
  char_set.c
  dfa.c
  matcher.c
  nfa.c
  parse.c
  parse_bracket.c
  plan.c
  regex.c)
target_link_libraries(pith_regex PUBLIC pith_base)
