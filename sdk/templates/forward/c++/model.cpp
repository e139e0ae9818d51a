// gravity = G mass depth / (offset^2 + depth^2)^(3/2). The SDK supplies the derivatives.
#include <geoplumb/sdk/differentiated.hpp>

using namespace geoplumb::sdk;

struct Sphere {
  Input offset, depth, mass;
  Output gravity;

  explicit Sphere(ForwardSetup& setup)
      : offset(setup.input("offset")),
        depth(setup.input("depth")),
        mass(setup.input("mass")),
        gravity(setup.output("gravity", {offset.axis(0)})) {}

  template <class Number>
  void operator()(Evaluation<Number>& call) const {
    const double newton = 6.6743e-6;  // mGal m^2 / kg
    const Number z = call.value(depth), m = call.value(mass);
    if (z <= 0) return call.reject(depth, "must be positive");
    for (Index i = 0; i < offset.size(); ++i) {
      const Number x = call.values(offset)[i];
      call.output(gravity)[i] = newton * m * z / pow(x * x + z * z, 1.5);
    }
  }
};

GEOPLUMB_DIFFERENTIATED_PLUGIN(Sphere)
