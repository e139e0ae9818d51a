#include "connection.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>

namespace geoplumb::umbridge {
namespace {

long milliseconds(double seconds) { return std::lround(std::ceil(1000 * seconds)); }

std::string in_seconds(double seconds) {
  std::array<char, 32> digits{};
  char* end = std::to_chars(digits.data(), digits.data() + digits.size(), seconds).ptr;
  return std::string(digits.data(), end) + " s";
}

}  // namespace

template <class Value>
void Connection::set(CURLoption option, Value value) {
  if (const CURLcode code = curl_easy_setopt(handle_.get(), option, value); code != CURLE_OK)
    throw std::runtime_error(std::string("libcurl refuses a setting: ") + curl_easy_strerror(code));
}

Connection::Connection(Endpoint endpoint) : endpoint_(std::move(endpoint)) {
  static const CURLcode started = curl_global_init(CURL_GLOBAL_DEFAULT);
  if (started == CURLE_OK) handle_.reset(curl_easy_init());
  headers_.reset(curl_slist_append(nullptr, "Content-Type: application/json"));
  // Before a long body libcurl would wait a second for "100 Continue", which few servers send.
  if (!handle_ || !headers_ || !curl_slist_append(headers_.get(), "Expect:"))
    throw std::runtime_error("libcurl does not start.");
  set(CURLOPT_HTTPHEADER, headers_.get());
  set(CURLOPT_PROXY, "");  // overrides http_proxy and its kin
  set(CURLOPT_FOLLOWLOCATION, 0L);
  set(CURLOPT_NOSIGNAL, 1L);
  set(CURLOPT_TCP_NODELAY, 1L);
  // Notices a machine that has vanished, also without a time limit.
  set(CURLOPT_TCP_KEEPALIVE, 1L);
  set(CURLOPT_TIMEOUT_MS, milliseconds(endpoint_.timeout));
  set(CURLOPT_CONNECTTIMEOUT_MS, milliseconds(endpoint_.connect_timeout));
  set(CURLOPT_ERRORBUFFER, error_.data());
  set(CURLOPT_WRITEFUNCTION, &receive);
  set(CURLOPT_WRITEDATA, this);
  if (!endpoint_.certificates.empty()) {
    set(CURLOPT_CAINFO, endpoint_.certificates.c_str());
    set(CURLOPT_CAPATH, static_cast<const char*>(nullptr));
  }
}

std::size_t Connection::receive(char* bytes, std::size_t, std::size_t count, void* self) noexcept {
  Connection& connection = *static_cast<Connection*>(self);
  if (connection.reply_.body.size() + count > connection.most_bytes_) return 0;
  try {
    connection.reply_.body.append(bytes, count);
  } catch (const std::exception&) {
    return 0;
  }
  return count;
}

CURLcode Connection::transfer(const std::string& path, const std::string& body,
                              std::size_t most_bytes) {
  set(CURLOPT_URL, (endpoint_.url + path).c_str());
  if (body.empty()) {
    set(CURLOPT_HTTPGET, 1L);
  } else {
    set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(body.size()));
    set(CURLOPT_POSTFIELDS, body.data());
  }
  reply_.body.clear();
  most_bytes_ = most_bytes;
  return curl_easy_perform(handle_.get());
}

const Connection::Reply& Connection::request(const std::string& path, const std::string& body,
                                             std::size_t most_bytes) {
  if (const CURLcode code = transfer(path, body, most_bytes); code != CURLE_OK)
    fail(explain(code, path));
  curl_easy_getinfo(handle_.get(), CURLINFO_RESPONSE_CODE, &reply_.status);
  return reply_;
}

void Connection::stay_open_if_others_are_served(const std::string& path) {
  double connected = 0;
  curl_easy_getinfo(handle_.get(), CURLINFO_PRETRANSFER_TIME, &connected);
  // A wrong "no" costs only a new connection for each request, so the wait is short.
  Endpoint hurried = endpoint_;
  hurried.timeout = 0.2 + 4 * connected;
  if (Connection(hurried).transfer(path, "", most_bytes_) != CURLE_OK)
    set(CURLOPT_FORBID_REUSE, 1L);
}

std::string Connection::explain(CURLcode code, const std::string& path) const {
  const std::string detail = error_[0] != 0 ? error_.data() : curl_easy_strerror(code);
  const std::string restart =
      "\nSee the server's log and start it again. A run can then go on with --resume.";
  long system_error = 0, sent = 0;
  curl_easy_getinfo(handle_.get(), CURLINFO_OS_ERRNO, &system_error);
  curl_easy_getinfo(handle_.get(), CURLINFO_REQUEST_SIZE, &sent);
  switch (code) {
    case CURLE_COULDNT_RESOLVE_HOST:
      return "cannot be reached: its name is unknown.\nCheck the option umbridge.url.";
    case CURLE_COULDNT_CONNECT:
      return "cannot be reached: " +
             (system_error != 0 ? std::strerror(static_cast<int>(system_error)) : detail) +
             ".\nStart it, or check the option umbridge.url. A run that has stopped can go on with "
             "--resume.";
    case CURLE_OPERATION_TIMEDOUT:
      if (sent == 0) {
        const bool is_sooner =
            endpoint_.timeout > 0 && endpoint_.timeout < endpoint_.connect_timeout;
        return "took no connection within " +
               in_seconds(is_sooner ? endpoint_.timeout : endpoint_.connect_timeout) +
               ".\nCheck the option umbridge.url, or raise umbridge." +
               (is_sooner ? "timeout." : "connect_timeout.");
      }
      return "did not answer " + path + " within " + in_seconds(endpoint_.timeout) +
             ".\nRestart it if it hangs, or allow more with --plugin-option "
             "umbridge.timeout=SECONDS. A run can then go on with --resume.";
    case CURLE_GOT_NOTHING:
    case CURLE_PARTIAL_FILE:
    case CURLE_RECV_ERROR:
    case CURLE_SEND_ERROR:
      return "closed the connection during " + path + "." + restart;
    case CURLE_WRITE_ERROR:
      return "answered " + path + " with over " + std::to_string(most_bytes_) +
             " bytes, far more than the answer needs.\nCheck the option umbridge.url.";
    case CURLE_UNSUPPORTED_PROTOCOL:
    case CURLE_WEIRD_SERVER_REPLY:
      return "does not speak HTTP.\nCheck the port in the option umbridge.url.";
    case CURLE_PEER_FAILED_VERIFICATION:
    case CURLE_SSL_CACERT_BADFILE:
      return "is not trusted: " + detail +
             ".\nGive its authority's PEM file as the option umbridge.certificates.";
    default:
      return "failed at " + path + ": " + detail + ".";
  }
}

void Connection::fail(const std::string& what) const {
  throw std::runtime_error("the UM-Bridge server at " + address() + " " + what);
}

}  // namespace geoplumb::umbridge
