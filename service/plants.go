package service

import "slices"

// Plants lists the plants that have events, sorted by their bytes.
func (s *Service) Plants() []string {
	var plants []string
	for _, st := range s.allStreams() {
		plants = append(plants, st.plant)
	}
	slices.Sort(plants)
	return plants
}
