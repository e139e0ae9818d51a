// amplitude = exp(-coefficient * distance)
#include <geoplumb/sdk/forward.hpp>

using namespace geoplumb::sdk;

struct Attenuation {
  Input distance, coefficient;
  Output amplitude;

  explicit Attenuation(ForwardSetup& setup)
      : distance(setup.input("distance")),
        coefficient(setup.input("coefficient")),
        amplitude(setup.output("amplitude", {distance.axis(0)})) {}

  void compute(Compute& call) const {
    call.output(amplitude) = (-call.value(coefficient) * call.values(distance)).array().exp();
  }
  void pullback(Pullback& call) const {
    const double a = call.value(coefficient);
    const auto r = call.values(distance).array();
    const auto weighted = call.cotangent(amplitude).array() * (-a * r).exp();
    if (coefficient.varies()) call.cotangent(coefficient)[0] -= (weighted * r).sum();
    if (distance.varies()) call.cotangent(distance).array() -= a * weighted;
  }
};

GEOPLUMB_FORWARD_PLUGIN(Attenuation)
