package httpapi

func (a *api) addAnswers() {}
