/* A library with no entry point. */
int not_the_entry_point(void) { return 0; }
