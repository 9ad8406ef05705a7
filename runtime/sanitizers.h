/* Which sanitizer this build has, for the code that must tell it what it cannot see. */
#ifndef PITH_RUNTIME_SANITIZERS_H
#define PITH_RUNTIME_SANITIZERS_H

#ifdef __has_feature
#define CLANG_HAS(feature) __has_feature(feature)
#else
#define CLANG_HAS(feature) 0
#endif

#if defined(__SANITIZE_ADDRESS__) || CLANG_HAS(address_sanitizer)
#define WITH_ASAN 1
#include <sanitizer/asan_interface.h>
#else
#define WITH_ASAN 0
#endif

#if defined(__SANITIZE_THREAD__) || CLANG_HAS(thread_sanitizer)
#define WITH_TSAN 1
#include <sanitizer/tsan_interface.h>
#define ANNOTATE_RELEASE(address) __tsan_release(address)
#define ANNOTATE_ACQUIRE(address) __tsan_acquire(address)
#else
#define WITH_TSAN 0
#define ANNOTATE_RELEASE(address) (void)(address)
#define ANNOTATE_ACQUIRE(address) (void)(address)
#endif

#endif
