package httpapi

func (a *api) addHorizon() {}
