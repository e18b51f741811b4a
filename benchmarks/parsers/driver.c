/* `parser FILE` parses one file. `parser` alone reads paths, one a line, parses each in a forked child, and
 * prints for each the bug that ended it, or an empty line.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

extern const char *volatile *note;
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static int parse(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file || fseek(file, 0, SEEK_END)) return 2;
    size_t size = ftell(file);
    uint8_t *data = malloc(size); /* of the exact size, so that a read past its end is caught */
    rewind(file);
    LLVMFuzzerTestOneInput(data, fread(data, 1, size, file));
    free(data);
    return fclose(file);
}

int main(int argc, char **argv) {
    if (argc > 1) return parse(argv[1]);
    note = mmap(NULL, sizeof *note, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    for (char path[4096]; fgets(path, sizeof path, stdin); fflush(stdout)) {
        int status;
        *note = NULL;
        if (!fork()) {
            setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value.tv_usec = 200000}, NULL);
            _exit(parse(strtok(path, "\n")));
        }
        wait(&status);
        puts(!status ? "" : *note ? *note : "a bug that was not planted");
    }
    return 0;
}
