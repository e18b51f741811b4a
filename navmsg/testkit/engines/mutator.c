/* navmsg's mutator for libFuzzer and AFL++, on POSIX systems. It runs navmsg in a process of its own.
 *
 *   libFuzzer:  clang -fsanitize=fuzzer,address target.c navmsg_mutator.c
 *   AFL++:      cc -shared -fPIC navmsg_mutator.c -o mutator.so, and AFL_CUSTOM_MUTATOR_LIBRARY=./mutator.so
 *
 * NAVMSG_FORMAT names the format, NAVMSG_SIGNAL may name a signal, and NAVMSG_PYTHON a Python other than python3.
 */
#define _POSIX_C_SOURCE 200809L
#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#ifdef __cplusplus
extern "C" {
#endif

static FILE *requests, *answers;

static void fail(void) {
    fputs("navmsg: error: the mutator does not answer: set NAVMSG_FORMAT, and NAVMSG_PYTHON to a Python that has navmsg\n",
          stderr);
    _exit(2); /* libFuzzer would take exit() for a fault of the target */
}

static void start(void) {
    const char *python = getenv("NAVMSG_PYTHON") ? getenv("NAVMSG_PYTHON") : "python3";
    int to[2], from[2];
    if (pipe(to) || pipe(from)) fail();
    for (int end = 0; end < 2; end++) fcntl(to[end], F_SETFD, FD_CLOEXEC), fcntl(from[end], F_SETFD, FD_CLOEXEC);
    if (!fork()) {
        dup2(to[0], 0), dup2(from[1], 1);
        execlp(python, python, "-m", "navmsg.testkit.engines.pipe", (char *)NULL);
        _exit(127);
    }
    close(to[0]), close(from[1]);
    signal(SIGPIPE, SIG_IGN);
    requests = fdopen(to[1], "wb"), answers = fdopen(from[0], "rb");
}

/* Gives the size of the input in `changed`, or 0 if none fits. */
static size_t mutate(const uint8_t *data, size_t size, uint8_t *changed, size_t max_size, uint32_t seed) {
    uint32_t request[3] = {(uint32_t)size, (uint32_t)max_size, seed}, answer = 0;
    if (!requests) start();
    if (!fwrite(request, sizeof request, 1, requests) || fwrite(data, 1, size, requests) != size ||
        fflush(requests) || !fread(&answer, sizeof answer, 1, answers) || answer > max_size ||
        fread(changed, 1, answer, answers) != answer)
        fail();
    return answer;
}

/* libFuzzer drops its own mutations for a custom one, so every other call is left to them. */
__attribute__((weak)) size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed) {
    size_t changed = seed % 2 ? mutate(data, size, data, max_size, seed) : 0;
    return changed ? changed : LLVMFuzzerMutate(data, size, max_size);
}

static uint32_t afl_seed;
static uint8_t *afl_buffer;

void *afl_custom_init(void *afl, unsigned seed) {
    afl_seed = seed;
    return afl;
}

size_t afl_custom_fuzz(void *state, uint8_t *data, size_t size, uint8_t **changed, uint8_t *other,
                       size_t other_size, size_t max_size) {
    (void)state, (void)other, (void)other_size;
    if (!(afl_buffer = (uint8_t *)realloc(afl_buffer, max_size))) fail();
    size_t new_size = mutate(data, size, afl_buffer, max_size, afl_seed++);
    *changed = new_size ? afl_buffer : data;
    return new_size ? new_size : size;
}

void afl_custom_deinit(void *state) {
    (void)state;
    free(afl_buffer);
}

#ifdef __cplusplus
}
#endif
