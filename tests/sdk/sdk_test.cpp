#include <rapidcheck.h>

#include <boost/math/distributions/normal.hpp>
#include <geoplumb/sdk/archive.hpp>
#include <geoplumb/sdk/standard_normal.hpp>

#include "tests/support/catch.hpp"

namespace geoplumb::sdk {
namespace {

TEST_CASE("the normal distribution's tails match extended precision", "[sdk]") {
  const boost::math::normal_distribution<long double> exact;
  for (const double z : {-100.0, -40.0, -35.1, -34.9, -8.0, -1.0, 0.0, 2.0, 7.0}) {
    const auto expected = static_cast<double>(std::log(cdf(exact, z)));
    CHECK(standard_normal::log_cdf(z) == Approx(expected).epsilon(1e-7));
    CHECK(standard_normal::quantile_from_log(expected) == Approx(z).epsilon(1e-7).margin(1e-12));

    const double low = -std::abs(z) - 0.25, high = -std::abs(z);
    const long double mass = cdf(exact, high) - cdf(exact, low);
    CHECK(standard_normal::log_mass(low, high) == Approx(std::log(mass)).epsilon(1e-12));
    CHECK(standard_normal::log_mass(-high, -low) == Approx(std::log(mass)).epsilon(1e-12));
    const auto quartile = static_cast<double>(quantile(exact, cdf(exact, low) + mass / 4));
    CHECK(standard_normal::truncated_quantile(low, high, 0.25) == Approx(quartile).epsilon(1e-11));
    CHECK(standard_normal::truncated_quantile(-high, -low, 0.75) ==
          Approx(-quartile).epsilon(1e-11));
  }
}

TEST_CASE("an archive reads back what was written, and refuses it cut short", "[sdk]") {
  CHECK(rc::check([](std::vector<std::vector<double>> rows, int count) {
    Writer counter({});
    counter(rows, count);
    std::vector<std::byte> bytes(counter.length());
    Writer writer(bytes);
    writer(rows, count);

    std::vector<std::vector<double>> rows_back;
    int count_back = 0;
    Reader(bytes.data(), bytes.size())(rows_back, count_back);
    RC_ASSERT(rows_back == rows);
    RC_ASSERT(count_back == count);
    RC_ASSERT_THROWS(Reader(bytes.data(), *rc::gen::inRange<std::size_t>(0, bytes.size()))(
        rows_back, count_back));
  }));
}

}  // namespace
}  // namespace geoplumb::sdk
