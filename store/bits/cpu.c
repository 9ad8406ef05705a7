#include "store/bits/cpu.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum cpu_level cpu_level_in_use;

enum cpu_level cpu_level_supported(void)
{
#ifdef __x86_64__
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
        !__builtin_cpu_supports("bmi2")) {
        return CPU_PORTABLE;
    }
    bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                  __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
                  __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512vbmi") &&
                  __builtin_cpu_supports("avx512vbmi2") && __builtin_cpu_supports("avx512bitalg") &&
                  __builtin_cpu_supports("avx512vpopcntdq");
    return avx512 ? CPU_AVX512 : CPU_AVX2;
#else
    return CPU_PORTABLE;
#endif
}

const char *cpu_level_name(enum cpu_level level)
{
    static const char *const names[] = {"portable", "avx2", "avx512"};
    return names[level];
}

void cpu_level_force(enum cpu_level level)
{
    enum cpu_level supported = cpu_level_supported();
    cpu_level_in_use = level < supported ? level : supported;
}

__attribute__((constructor)) static void detect(void)
{
    const char *asked = getenv("PITH_CPU");
    cpu_level_force(CPU_AVX512);
    for (enum cpu_level level = CPU_PORTABLE; asked != NULL && level < CPU_AVX512; level++) {
        if (strcmp(asked, cpu_level_name(level)) == 0) {
            cpu_level_force(level);
        }
    }
}
