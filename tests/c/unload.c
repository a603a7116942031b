/* A host may unload gpdm after a solve, from a thread that ends later, and load it again. */

#define _POSIX_C_SOURCE 200809L

#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>

static void *load_solve_unload(void *path) {
    double (*solve_and_fail)(void);
    void *plugin = dlopen(path, RTLD_NOW);
    if (!plugin) exit(2);
    *(void **)&solve_and_fail = dlsym(plugin, "solve_and_fail");
    if (!(solve_and_fail() < 1e-4) || dlclose(plugin) != 0) exit(3);
    return NULL;
}

int main(int argc, char **argv) {
    for (int round = 0; round < 4; round++) {
        pthread_t thread;
        if (argc != 2 || pthread_create(&thread, NULL, load_solve_unload, argv[1]) != 0) return 1;
        pthread_join(thread, NULL);
    }
    load_solve_unload(argv[1]);
    return 0;
}
