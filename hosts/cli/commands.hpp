// The commands. Each returns its exit status, or throws.
#pragma once

#include "hosts/cli/arguments.hpp"

namespace geoplumb::cli {

int run(const Arguments& arguments);
int evaluate(const Arguments& arguments);
int forward(const Arguments& arguments);
int check(const Arguments& arguments);
int calibrate(const Arguments& arguments);
int summary(const Arguments& arguments);
int make_report(const Arguments& arguments);
int ask(const Arguments& arguments);
int export_run(const Arguments& arguments);
int plugins(const Arguments& arguments);
int schema(const Arguments& arguments);
int examples(const Arguments& arguments);
int new_plugin(const Arguments& arguments);
int check_plugin(const Arguments& arguments);

}  // namespace geoplumb::cli
