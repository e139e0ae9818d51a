# Clang and GCC give one function of fmt 9 different symbols.
geoplumb_add_plugin(formula
  SOURCES builder.cpp domain.cpp elementwise.cpp formula.cpp functions.cpp indexing.cpp
    instruction.cpp mistake.cpp parser.cpp shape.cpp tokens.cpp
  LIBRARIES $<IF:$<CXX_COMPILER_ID:Clang>,fmt::fmt-header-only,fmt::fmt>)
# Neither changes a result. They let loops that hold a choice or a square root use vectors.
target_compile_options(formula PRIVATE -fno-trapping-math -fno-math-errno)
geoplumb_compile_as_one(formula)
