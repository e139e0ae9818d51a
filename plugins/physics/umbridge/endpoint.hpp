// Where the server is and how long to wait for it. Only the host's options say, never a pipeline.
#pragma once

#include <geoplumb/sdk/input.hpp>

namespace geoplumb::umbridge {

struct Endpoint {
  // Refuses options that are missing or make no sense.
  static Endpoint read(const sdk::Setup& setup);

  std::string url;    // without a final slash; it may hold a password
  std::string shown;  // the same without user and password, for messages
  std::string certificates = {};
  double timeout = 600, connect_timeout = 10;  // seconds; a `timeout` of 0 is no limit
};

}  // namespace geoplumb::umbridge
