package downlink

// ModulatePBCH lets the reference vectors reach the step that they cover.
var ModulatePBCH = modulatePBCH
