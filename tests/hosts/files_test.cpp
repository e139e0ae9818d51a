#include <rapidcheck.h>

#include <algorithm>

#include "core/errors.hpp"
#include "hosts/files/csv.hpp"
#include "hosts/files/npy.hpp"
#include "hosts/files/text.hpp"
#include "hosts/runs/checkpoint.hpp"
#include "tests/support/catch.hpp"

namespace geoplumb {
namespace {

Value read(const std::string& bytes) {
  std::vector<std::string> warnings;
  return parse_csv(decode_text(bytes, "a.csv"), "a.csv", warnings);
}

rc::Gen<std::string> text_of(const std::string& alphabet) {
  return rc::gen::container<std::string>(rc::gen::elementOf(alphabet));
}

TEST_CASE("any labels and numbers survive a CSV file", "[hosts]") {
  CHECK(rc::check([](const std::vector<double>& numbers) {
    RC_PRE(!numbers.empty());
    std::vector<std::string> labels;
    std::string text = "label,value\n";
    for (const double number : numbers) {
      labels.push_back(*text_of("ab1 ,;\"\n#'"));
      text += csv_text(labels.back()) + "," + csv_number(number) + "\n";
    }
    const Value table = read(text);
    RC_ASSERT(std::ranges::equal(*table.part("value")->numbers, numbers));
    for (Index row = 0; row < table.size(); ++row) {
      RC_ASSERT(std::string((*table.part("label")->cells)[row]) == labels[row]);
    }
  }));
}

TEST_CASE("text that a spreadsheet would run is defused", "[hosts]") {
  CHECK(csv_text("=1+1") == "'=1+1");
  CHECK(csv_text("@SUM(A1)") == "'@SUM(A1)");
  CHECK(csv_text("-12") == "-12");
}

TEST_CASE("a row's line counts comments, empty lines and line ends inside quotes", "[hosts]") {
  const Value table = read("# title\r\n\r\nname,x\r\n\"a\r\nb\",1\r\n,\r\nc,2\r\n");
  CHECK(table.part("x")->locate(0) == "a.csv:4, column \"x\"");
  CHECK(table.part("x")->locate(1) == "a.csv:7, column \"x\"");
}

TEST_CASE("arbitrary text is read as a table or refused as bad input", "[hosts]") {
  CHECK(rc::check([] {
    try {
      RC_ASSERT(read(*text_of("a1.,;\t \"\n\r#-e\xE9")).size() > 0);
    } catch (const InputError& error) {
      RC_ASSERT(std::string(error.what()).starts_with("a.csv"));
    }
  }));
}

TEST_CASE("a damaged NumPy file is read within its bounds or refused", "[hosts]") {
  const std::string whole = format_npy({{"", 2}, {"", 3}}, Numbers{1, 2, 3, 4, 5, 6});
  CHECK(*parse_npy(whole, "a.npy").numbers == Numbers{1, 2, 3, 4, 5, 6});
  for (std::size_t length = 0; length < whole.size(); ++length) {
    CHECK_THROWS_AS(parse_npy(whole.substr(0, length), "a.npy"), InputError);
  }
  for (std::size_t position = 0; position < 128; ++position) {
    for (const char byte : std::string("09(),'U\xFF")) {
      std::string damaged = whole;
      damaged[position] = byte;
      try {
        const Index size = parse_npy(damaged, "a.npy").size();
        CHECK(size <= 48);
      } catch (const InputError& error) {
        CHECK_THAT(error.what(), says("a.npy"));
      }
    }
  }
}

TEST_CASE("a checkpoint with any byte changed or missing is noticed", "[hosts]") {
  Checkpoint checkpoint;
  checkpoint.ensemble.chains.push_back({7, {0.1, 1e-300}, {}, {1, 2, 255}, {}});
  const std::string bytes = encode_checkpoint(checkpoint);
  const ChainState back = decode_checkpoint(bytes).value().ensemble.chains.at(0);
  CHECK(back.point == std::vector{0.1, 1e-300});
  CHECK(back.sampler == Bytes{1, 2, 255});
  for (std::size_t position = 0; position < bytes.size(); ++position) {
    std::string damaged = bytes;
    damaged[position] ^= 4;
    CHECK(!decode_checkpoint(damaged));
    CHECK(!decode_checkpoint(bytes.substr(0, position)));
  }
}

}  // namespace
}  // namespace geoplumb
