// Thrust's counting iterator, as far as mimc uses it.

#pragma once

namespace thrust {

template <class T>
struct counting_iterator {
  explicit counting_iterator(T start) : first(start) {}
  T first;
};

}  // namespace thrust
