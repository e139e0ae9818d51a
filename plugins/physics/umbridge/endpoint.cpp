#include "endpoint.hpp"

#include <curl/curl.h>

#include <algorithm>
#include <charconv>
#include <memory>

namespace geoplumb::umbridge {
namespace {

// Empty if the address lacks it.
std::string part_of(CURLU* address, CURLUPart which) {
  char* text = nullptr;
  curl_url_get(address, which, &text, 0);
  const std::unique_ptr<char, void (*)(void*)> owner(text, curl_free);
  return text ? text : "";
}

std::string base_of(CURLU* address) {
  std::string url = part_of(address, CURLUPART_URL);
  while (url.ends_with('/')) url.pop_back();
  return url;
}

// The address is not repeated, since a password cannot be told apart in one that is malformed.
[[noreturn]] void refuse_address(const std::string& cause) {
  throw sdk::Reject("the option umbridge.url " + cause +
                    ".\nWrite it as in http://localhost:4242 or https://user:password@host/path, "
                    "with %-escapes for any of @ / ? # in the password.");
}

double read_seconds(const sdk::Setup& setup, const std::string& name, double otherwise,
                    bool may_be_zero) {
  if (!setup.option(name).given()) return otherwise;
  const std::string_view text = setup.option(name).text();
  double seconds = 0;
  const auto read = std::from_chars(text.data(), text.data() + text.size(), seconds);
  if (read.ec != std::errc() || read.ptr != text.data() + text.size() ||
      !(seconds > 0 || (may_be_zero && seconds == 0))) {
    throw sdk::Reject("the option umbridge." + name + " is \"" + std::string(text) +
                      "\".\nGive a positive number of seconds" +
                      (may_be_zero ? ", or 0 for no limit." : "."));
  }
  // libcurl counts milliseconds in an int, which holds 24 days.
  return std::min(seconds, 2e6);
}

}  // namespace

Endpoint Endpoint::read(const sdk::Setup& setup) {
  const sdk::Input url = setup.option("url");
  if (!url.given() || url.text().empty()) {
    throw sdk::Reject(
        "the UM-Bridge server has no address, and a pipeline cannot give one.\nAdd --plugin-option "
        "umbridge.url=http://HOST:PORT, or set GEOPLUMB_UMBRIDGE_URL.");
  }
  const std::unique_ptr<CURLU, void (*)(CURLU*)> owner(curl_url(), curl_url_cleanup);
  CURLU* address = owner.get();
  if (!address) throw std::bad_alloc();
  const CURLUcode code = curl_url_set(address, CURLUPART_URL, std::string(url.text()).c_str(), 0);
  const std::string scheme = part_of(address, CURLUPART_SCHEME);
  if (code != CURLUE_OK || (scheme != "http" && scheme != "https"))
    refuse_address("is no http or https address");
  // Unescaped, the rest of a password would land in one of these, and its start would be the host.
  if (url.text().find_first_of("?#") != std::string_view::npos ||
      part_of(address, CURLUPART_PATH).find('@') != std::string::npos) {
    refuse_address("has a ? or a #, or an @ in its path");
  }

  Endpoint endpoint;
  endpoint.url = base_of(address);
  curl_url_set(address, CURLUPART_USER, nullptr, 0);
  curl_url_set(address, CURLUPART_PASSWORD, nullptr, 0);
  endpoint.shown = base_of(address);
  if (const sdk::Input file = setup.option("certificates"); file.given())
    endpoint.certificates = file.text();
  endpoint.timeout = read_seconds(setup, "timeout", endpoint.timeout, true);
  endpoint.connect_timeout =
      read_seconds(setup, "connect_timeout", endpoint.connect_timeout, false);
  return endpoint;
}

}  // namespace geoplumb::umbridge
