"""The paper's criterion: a mixture of profiles, fitted by EM."""
