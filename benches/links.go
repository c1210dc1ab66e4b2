package benches

type links struct{}
