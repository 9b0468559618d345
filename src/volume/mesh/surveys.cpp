#include "volume/mesh/surveys.hpp"

#include <algorithm>
#include <tuple>

#include "base/parallel.hpp"

namespace pixvem::volume {

Surveys::Surveys(const Solid& solid, const BlockGrid& blocks)
    : own_(blocks.count()), surveys_(blocks.count_with_neighbours()) {
  parallel_for(
      own_, [&](std::int64_t block) { survey(solid, blocks, static_cast<int>(block)); }, "Meshing");
  if (ranks::count() > 1 || solid.lattice().periodic[2]) {
    exchange(blocks.neighbours());
  }
}

void Surveys::survey(const Solid& solid, const BlockGrid& blocks, int block) {
  const std::vector<Window> windows = blocks.windows(block);
  const CutBlock cut =
      cut_block(solid, blocks.cells(block), {.windows = windows, .keeps_volumes = false});
  Survey& survey = surveys_[block];
  for (const Element& element : cut.elements) {
    survey.elements.push_back({element.cluster, element.measure, element.touches});
  }
  survey.joints.reserve(std::ranges::count_if(cut.contact_counts, std::identity()));
  for (std::uint32_t first = 0, i = 0; const std::uint32_t contacts : cut.contact_counts) {
    if (const Window& window = windows[i++]; contacts > 0) {
      survey.joints.push_back({window.side, window.behind, first, contacts});
      first += contacts;
    }
  }
  if (cut.elements.size() > 1) {
    survey.contact_elements = cut.contacts;
  }
  survey.cluster_count = cut.cluster_count;
  survey.plain_label = cut.is_plain ? cut.elements[0].label : void_label;
}

/// Two ranks list the joints between them in one order, so the contacts' elements are all the news.
void Surveys::exchange(const ranks::Neighbours& neighbours) {
  const auto for_each_joint = [&](int side, const Visit& visit) {
    const Visit if_on_side = [&](int block, Joint& joint) {
      if (joint.side == side && joint.behind >= own_) {
        visit(block, joint);
      }
    };
    side == 4 ? for_each_lower_joint(if_on_side) : for_each_top_joint(if_on_side);
  };
  std::array<ContactList, 2> sent;
  for (const int side : {4, 5}) {
    for_each_joint(side, [&](int block, const Joint& joint) {
      for (std::uint32_t contact = 0; contact < joint.contacts; ++contact) {
        sent[side - 4].push_back(element(block, joint, contact));
      }
    });
  }
  const std::array received{neighbours.pass_up(sent[1]), neighbours.pass_down(sent[0])};
  for (const int side : {4, 5}) {
    auto next = received[side - 4].begin();
    for_each_joint(side, [&](int block, const Joint& joint) {
      Survey& other = surveys_[joint.behind];
      const auto first = static_cast<std::uint32_t>(other.contact_elements.size());
      other.joints.push_back({side ^ 1, block, first, joint.contacts});
      other.contact_elements.insert(other.contact_elements.end(), next, next + joint.contacts);
      next += joint.contacts;
    });
  }
}

const Joint& Surveys::opposite(int block, const Joint& joint) const {
  return *std::ranges::find_if(surveys_[joint.behind].joints, [&](const Joint& other) {
    return other.behind == block && other.side == (joint.side ^ 1);
  });
}

std::uint32_t Surveys::element(int block, const Joint& joint, std::uint32_t contact) const {
  const ContactList& elements = surveys_[block].contact_elements;
  return elements.empty() ? 0 : elements[joint.first_contact + contact];
}

void Surveys::find_faces(int block, const Joint& joint, JointFaces& faces) const {
  faces.elements.clear();
  faces.of_contact.clear();
  if (surveys_[block].contact_elements.empty() && surveys_[joint.behind].contact_elements.empty()) {
    faces.elements.push_back({0, 0});  // one element on each side, as is usual
    faces.of_contact.resize(joint.contacts);
    return;
  }
  const Joint& other = opposite(block, joint);
  for (std::uint32_t contact = 0; contact < joint.contacts; ++contact) {
    std::array pair{element(block, joint, contact), element(joint.behind, other, contact)};
    if (joint.side % 2 == 0) {
      std::swap(pair[0], pair[1]);
    }
    const auto face = std::ranges::find(faces.elements, pair) - faces.elements.begin();
    if (face == std::ssize(faces.elements)) {
      faces.elements.push_back(pair);
    }
    faces.of_contact.push_back(face);
  }
}

int Surveys::first_face(int block, const Joint& joint) const {
  return joint.first_face != none ? joint.first_face : opposite(block, joint).first_face;
}

void Surveys::for_each_lower_joint(const Visit& visit) {
  for (int block = 0; block < own_; ++block) {
    for (Joint& joint : surveys_[block].joints) {
      if (joint.side % 2 == 0) {
        visit(block, joint);
      }
    }
  }
}

void Surveys::for_each_top_joint(const Visit& visit) {
  std::vector<std::tuple<int, int, Joint*>> on_top;  // the blocks above and below
  for (int block = 0; block < own_; ++block) {
    for (Joint& joint : surveys_[block].joints) {
      if (joint.side == 5 && joint.behind >= own_) {
        on_top.emplace_back(joint.behind, block, &joint);
      }
    }
  }
  std::ranges::sort(on_top);
  for (const auto& [above, below, joint] : on_top) {
    visit(below, *joint);
  }
}

}  // namespace pixvem::volume
