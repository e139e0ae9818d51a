geoplumb_add_plugin(low_pass SOURCES low_pass.cpp butterworth.cpp)
geoplumb_compile_as_one(low_pass)
