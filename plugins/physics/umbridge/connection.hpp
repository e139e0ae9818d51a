// HTTP requests to one endpoint, and to nowhere else: no proxy is used and no redirect followed.
#pragma once

#include <curl/curl.h>

#include <array>
#include <memory>

#include "endpoint.hpp"

namespace geoplumb::umbridge {

class Connection {
 public:
  struct Reply {
    long status = 0;
    std::string body;
  };

  explicit Connection(Endpoint endpoint);
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;

  // A POST of JSON, or a GET if `body` is empty. It fails unless a whole reply of at most
  // `most_bytes` arrives in time. The reply lasts until the next request.
  const Reply& request(const std::string& path, const std::string& body, std::size_t most_bytes);
  // A server with one worker, or a full pool, serves nobody else while a connection stays open, and
  // the host has an instance for each thread. So this connection is kept between requests only if a
  // second one gets an answer to a GET of `path` meanwhile. Call it after the first request.
  void stay_open_if_others_are_served(const std::string& path);

  // Throws "the UM-Bridge server at ADDRESS <what>".
  [[noreturn]] void fail(const std::string& what) const;
  const std::string& address() const { return endpoint_.shown; }

 private:
  template <class Value>
  void set(CURLoption option, Value value);
  static std::size_t receive(char* bytes, std::size_t, std::size_t count, void* self) noexcept;
  CURLcode transfer(const std::string& path, const std::string& body, std::size_t most_bytes);
  std::string explain(CURLcode code, const std::string& path) const;

  Endpoint endpoint_;
  Reply reply_;
  std::size_t most_bytes_ = 0;
  std::array<char, CURL_ERROR_SIZE> error_ = {};
  std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers_{nullptr, curl_slist_free_all};
  std::unique_ptr<CURL, void (*)(CURL*)> handle_{nullptr, curl_easy_cleanup};
};

}  // namespace geoplumb::umbridge
