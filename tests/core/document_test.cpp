#include <rapidcheck.h>

#include <algorithm>

#include "core/document/json.hpp"
#include "core/document/spelling.hpp"
#include "core/values/value.hpp"
#include "hosts/files/overrides.hpp"
#include "tests/support/catch.hpp"

namespace geoplumb {
namespace {

Node parse(const std::string& text) {
  return parse_json(text, {std::make_shared<Source>(Source{"a.json", {}}), 1, ""});
}

TEST_CASE("every value knows its line and path, past comments and empty lines", "[core]") {
  const Node root = parse("// one\n{\"a\": 1\n, /* three\n*/ \"b\":\n [\n5\n,\n\n{\"c\": 2}]}");
  CHECK(root.at("a").place.describe("x") == "a.json:2: a: x");
  CHECK(root.at("b").place.line == 4);
  CHECK(root.at("b").items()[0].place.describe("x") == "a.json:6: b.0: x");
  CHECK(root.at("b").items()[1].at("c").place.describe("x") == "a.json:9: b.1.c: x");
}

TEST_CASE("a whole number is never made from a fraction, a negative or an overflow", "[core]") {
  CHECK(parse("1e3").integer() == 1000);
  CHECK(parse("9223372036854775807").integer() == INT64_MAX);
  for (const char* text : {"2.7", "-1", "18446744073709551615", "1e300", "\"3\"", "true"}) {
    CHECK_THROWS_WITH(parse(text).integer(), says("expected a whole number"));
  }
}

TEST_CASE("repeated keys and endless nesting are refused", "[core]") {
  CHECK_THROWS_WITH(parse("{\"a\": 1,\n\"a\": 2}"), says("a.json:2: a: this key is given twice"));
  CHECK_THROWS_WITH(parse(std::string(100000, '[')), says("nested more than"));
}

TEST_CASE("a near miss gets one suggestion and a far one gets the list", "[core]") {
  const std::vector<std::string> known{"velocity", "origin_time", "sd"};
  CHECK(suggest("velcoity", known, "keys") == "Did you mean \"velocity\"?");
  CHECK(suggest("SD", known, "keys") == "Did you mean \"sd\"?");
  CHECK(suggest("mass", known, "keys") == "The keys are: velocity, origin_time, sd.");
}

TEST_CASE("overrides replace, create and append", "[core]") {
  Node root = parse(R"({"data": {"picks": "a.csv"}})");
  for (const char* change :
       {"data.picks=b=1.csv", "steps.0.draws=50", "steps.1.plugin=hmc", "x.y=[1]"}) {
    apply_override(root, change);
  }
  CHECK(write_json(root) == R"({"data":{"picks":"b=1.csv"},"steps":[{"plugin":"nuts","draws":50},)"
                            R"({"plugin":"hmc"}],"x":{"y":[1]}})");
  CHECK_THROWS_WITH(apply_override(root, "steps.5.draws=1"), says("list of length 2"));
  CHECK_THROWS_WITH(apply_override(root, "data.picks.scale=1"), says("single value"));
  CHECK_THROWS_WITH(apply_override(root, "seed"), says("path.to.key=value"));
}

TEST_CASE("arrays survive JSON bit for bit", "[core]") {
  CHECK(rc::check([](const std::vector<double>& row) {
    RC_PRE(!row.empty());
    const Shape shape{{"", 1}, {"", std::ssize(row)}};
    const Value back = Value::literal(parse(write_json(to_node(shape, row))));
    RC_ASSERT(back.shape == shape);
    RC_ASSERT(std::ranges::equal(*back.numbers, row));
  }));
}

TEST_CASE("broadcasting picks the elements that index arithmetic gives", "[core]") {
  CHECK(rc::check([] {
    Shape to, from;
    const int rank = *rc::gen::inRange(0, 5), dropped = *rc::gen::inRange(0, 5);
    for (int k = 0; k < rank; ++k) {
      to.push_back({"", *rc::gen::inRange(1, 5)});
      if (k >= dropped) from.push_back({"", *rc::gen::arbitrary<bool>() ? 1 : to.back().length});
    }
    RC_ASSERT(!broadcast_conflict(from, to));
    const std::vector<Index> indices = broadcast_indices(from, to);
    RC_ASSERT(std::ssize(indices) == size_of(to));
    for (Index flat = 0; flat < size_of(to); ++flat) {
      Index expected = 0, stride = 1, rest = flat;
      for (std::size_t back = 1; back <= from.size(); ++back) {
        const Index length = to[to.size() - back].length, own = from[from.size() - back].length;
        expected += stride * (rest % length % own);
        stride *= own;
        rest /= length;
      }
      RC_ASSERT(indices[flat] == expected);
    }
  }));
}

}  // namespace
}  // namespace geoplumb
