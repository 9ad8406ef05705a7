#include "bench/regex/patterns.h"

#include "runtime/memory.h"

/* Each means the same to pith, GNU grep and ripgrep. */
const struct pattern patterns[] = {
    {.text = "Mississippi"},
    {.text = "colou?rless"},
    {.text = "(Shakespeare|Chaucer|Spenser)'s"},
    {.text = "electro(magnet|chemi|stat)[a-z]*"},
    {.text = "[A-Z][a-z]+ Island"},
    {.text = "\\bun[a-z]+ableness\\b"},
    {.text = "^Zy[a-z]+"},
    {.text = "ologists?\\.$"},
    {.text = "[0-9]+ (feet|miles|inches)"},
    {.text = "[0-9]{1,3}(,[0-9]{3}){2,}"},
    {.text = "\\(1[5-8][0-9]{2}-+1[0-9]{3}\\)"},
    {.text = "king.*queen"},
    {.text = "whale.{0,30}oil"},
    {.text = "q[^u ][a-z]"},
    {.text = "[aeiou]{5}"},
    {.text = "[a-z]{22,}"},
    {.text = "\\b(\\w+ ){2}of Scotland"},
    {.text = "x.z.[a-m]"},
    {.text = "[[:upper:]]{3}[[:digit:]]+"},
    {.text = "united states of", .ignore_case = true},
    {.text = "(north|south)[- ](east|west)ern", .ignore_case = true},
    /* These have many matches, or no rare part. */
    {.text = "\\bthe [a-z]+ of the\\b"},
    {.text = "[a-z]+ing\\b"},
    {.text = "[A-Za-z]+"},
    {.text = "^.{77,}$"},
    {.text = "[a-q][^u-z]{13}x"},
    {.text = "(\\w+ ){9}\\w+"},
    /* Table 5.2 of Khandelwal's thesis: protein signatures from PROSITE. */
    {"[DE][SN]L[SAN][ACDFHKMLNQPSRTWVY][ACDGFHKMNQPSRWVY][DE].EL", .is_from_thesis = true},
    {"[LIVMF][LIMN]E[LIVMCA]N[PATLIVM][KR][LIVMSTAC]", .is_from_thesis = true},
    {"[KRG][KR].[GSAC][KRQVA][LIVMK][WY][LIVM][KRN][LIVM][LFY][APK]", .is_from_thesis = true},
    {"[DE]GSW.[GE].W[GA][LIVM].[FY].Y[GA]", .is_from_thesis = true},
    {"Q[LIV]HH[SA]..DG[FY]H", .is_from_thesis = true},
    {"[AC]GL.FPV", .is_from_thesis = true},
    {"CKPCLK.TC", .is_from_thesis = true},
    {"Y..[HP]W[FYH][APS][DE].P.KG.[GA][FY]RC[IV][RH][IV]", .is_from_thesis = true},
    {"G[MV]ALFCGCGH", .is_from_thesis = true},
    {"[FYW]P[GS]N[LIVM]R[EQ]L.[NHAT]", .is_from_thesis = true},
    /* Its Table 5.3, for Wikipedia, in POSIX syntax. */
    {"<script>.*</script>", .is_from_thesis = true},
    {"Motorola.*(XPC|MPC)[0-9]+[0-9a-z]*", .is_from_thesis = true},
    {"William [A-Z][a-z]+ Clinton", .is_from_thesis = true},
    {"1-[0-9]{3}-[0-9]{3}-[0-9]{4}", .is_from_thesis = true},
    {"[a-z0-9.-]+([a-z0-9]+\\.)*stanford\\.edu", .is_from_thesis = true},
};

const size_t pattern_count = COUNT_OF(patterns);
