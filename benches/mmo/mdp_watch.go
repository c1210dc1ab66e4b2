package mmo

type linkWatch struct{}
