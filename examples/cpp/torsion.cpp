// −Δu = 1 on the unit disk, with u = 0 on its rim. The solution is (1 − x² − y²) / 4.

#include <array>
#include <cstdio>

#include <pixvem/pixvem.hpp>

int main() {
  try {
    pixvem::Job job = pixvem::Job::from_toml(R"(
      domain = { shape = "disk", center = [0, 0], radius = 1, pixels = 64 }
      equation.source = 1
      boundary = [{ dirichlet = 0 }]
    )");
    const pixvem::Result result = job.option("order", "3").solve();
    std::printf("integral %.10f\n", result.number("integral"));
    std::printf("centre %.10f\n", result.fields().at("u", std::array{0.0, 0.0})[0]);
  } catch (const pixvem::Error& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
