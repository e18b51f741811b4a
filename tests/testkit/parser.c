/* A small L3OC parser with four faults behind its CRC. It reads hex strings, one a line. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static unsigned long field(const char *hex, int start, int width) {
    unsigned long value = 0;
    for (int bit = start; bit < start + width; bit++) {
        char digit[2] = {hex[bit / 4], 0};
        value = value << 1 | (strtoul(digit, NULL, 16) >> (3 - bit % 4) & 1);
    }
    return value;
}

static int passes(const char *hex) {
    unsigned long rest = 0;
    for (int bit = 0; bit < 300; bit++) {
        rest = rest << 1 | field(hex, bit, 1);
        if (rest >> 24) rest ^= 0x1864CFB;
    }
    return rest == 0;
}

int main(int argc, char **argv) {
    FILE *input = argc > 1 ? fopen(argv[1], "r") : stdin;
    char line[200];
    while (fgets(line, sizeof line, input)) {
        if (strspn(line, "0123456789abcdef") != 75 || !passes(line)) continue;
        if (field(line, 0, 20) != 0x0494E) continue;
        if (field(line, 20, 6) == 20 && field(line, 41, 6) >= 32) abort(); /* j, as an index of almanac[32] */
        if (field(line, 20, 6) != 10) continue;
        if (field(line, 76, 6) == 0) abort(); /* a division by PS */
        if (field(line, 62, 11) > 1461) abort(); /* N_T, as an index past a table of days */
        for (unsigned long now = 0; now != field(line, 82, 10); now = (now + 1) % 960)
            if (now == 959) sleep(1); /* waits day after day for t_b */
    }
    return 0;
}
