/* Which instructions the kernels may use. Detected once; PITH_CPU=portable|avx2|avx512 in the
 * environment lowers it. */
#ifndef PITH_STORE_BITS_CPU_H
#define PITH_STORE_BITS_CPU_H

enum cpu_level {
    CPU_PORTABLE,
    CPU_AVX2,   /* with BMI1, BMI2 and LZCNT */
    CPU_AVX512, /* and F, BW, DQ, VL, CD, VBMI, VBMI2, BITALG and VPOPCNTDQ */
};

extern enum cpu_level cpu_level_in_use;

static inline enum cpu_level cpu_level(void)
{
    return cpu_level_in_use;
}

/* The best that this processor has. */
enum cpu_level cpu_level_supported(void);

const char *cpu_level_name(enum cpu_level level);

/* For tests and benchmarks, while no kernel runs. A level above the supported one is lowered. */
void cpu_level_force(enum cpu_level level);

#endif
