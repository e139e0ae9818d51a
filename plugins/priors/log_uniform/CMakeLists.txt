geoplumb_add_plugin(log_uniform SOURCES log_uniform.cpp)
