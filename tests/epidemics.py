"""Epidemic models in their standard forms, as paper files, each derived once."""

from functools import cache

from derive.model.loader import loads
from derive.symbolic.abbreviations import authors_names
from derive.symbolic.attempts import Attempts
from derive.symbolic.derivation import derivation
from derive.symbolic.epidemic.analysis import epidemic
from derive.symbolic.naming import namer_for
from derive.symbolic.stability.reproduction import reproduction
from tests.textbook import text


def model(numbers, equations, infected, definitions=None, more=""):
    values = dict(pair.split("=") for pair in numbers.split())
    defined = "".join(f"{name} = '{body}'\n" for name, body in (definitions or {}).items())
    listed = ", ".join(f"{p} = {v}" for p, v in values.items())
    rest = f"[definitions]\n{defined}[scenarios.base]\nparameters = {{ {listed} }}\n"
    return text(" ".join(values), equations, f"infected = {infected.split()}\n{more}", rest)


MODELS = {
    "seir": model(
        "Lambda=10 beta=0.6 mu=0.02 sigma=0.2 gamma=0.1 d=0.05",
        {
            "S": "Lambda - beta*S*I/N - mu*S",
            "E": "beta*S*I/N - (sigma + mu)*E",
            "I": "sigma*E - (gamma + mu + d)*I",
            "R": "gamma*I - mu*R",
        },
        "E I",
        {"N": "S + E + I + R"},
    ),
    "sica": model(
        "Lambda=9 beta=0.7 eta_C=0.04 eta_A=1.3 mu=0.02 phi=1 rho=0.1 alpha=0.3 omega=0.1 d=1",
        {
            "S": "Lambda - beta*(I + eta_C*C + eta_A*A)*S/N - mu*S",
            "I": "beta*(I + eta_C*C + eta_A*A)*S/N - (rho + phi + mu)*I + alpha*A + omega*C",
            "C": "phi*I - (omega + mu)*C",
            "A": "rho*I - (alpha + mu + d)*A",
        },
        "I C A",
        {"N": "S + I + C + A"},
    ),
    "leaky": model(
        "Lambda=0.01 beta=4.8 mu=0.01 phi=0.5 theta=0.01 epsilon=0.85 gamma=1 w=2",
        {
            "S": "Lambda - beta*S*I - (mu + phi)*S + theta*V + w*R",
            "V": "phi*S - (1 - epsilon)*beta*V*I - (mu + theta)*V",
            "I": "beta*S*I + (1 - epsilon)*beta*V*I - (mu + gamma)*I",
            "R": "gamma*I - (mu + w)*R",
        },
        "I",
    ),
    "tuberculosis": model(
        "Lambda=400 beta=8 mu=0.016 p=0.4 k=0.005 r=2 d=0.1",
        {
            "S": "Lambda - lambda*S - mu*S",
            "E": "lambda*S + lambda*T - p*lambda*E - (mu + k)*E",
            "I": "p*lambda*E + k*E - (mu + r + d)*I",
            "T": "r*I - lambda*T - mu*T",
        },
        "E I",
        {"N": "S + E + I + T", "lambda": "beta*I/N"},
    ),
    "ross": model(
        "a=0.3 b=0.5 c=0.5 m=2 r=0.05 g=0.1",
        {"x": "m*a*b*y*(1 - x) - r*x", "y": "a*c*x*(1 - y) - g*y"},
        "x y",
    ),
    "vector": model(
        "A=1 B=50 b=0.4 c=0.4 mu=0.01 nu=0.1 sigma=0.2 theta=0.1 gamma=0.1 d=0.2",
        {
            "S_h": "A - lambda_h*S_h - mu*S_h",
            "E_h": "lambda_h*S_h - (sigma + mu)*E_h",
            "I_h": "sigma*E_h - (gamma + mu + d)*I_h",
            "R_h": "gamma*I_h - mu*R_h",
            "S_v": "B - lambda_v*S_v - nu*S_v",
            "E_v": "lambda_v*S_v - (theta + nu)*E_v",
            "I_v": "theta*E_v - nu*I_v",
        },
        "E_h I_h E_v I_v",
        {"N_h": "S_h + E_h + I_h + R_h", "lambda_h": "b*I_v/N_h", "lambda_v": "c*I_h/N_h"},
    ),
    "strains": model(
        "Lambda=1 beta_1=0.01 beta_2=0.02 mu=0.02 gamma_1=0.2 gamma_2=0.3",
        {
            "S": "Lambda - beta_1*S*I - beta_2*S*J - mu*S",
            "I": "beta_1*S*I - (gamma_1 + mu)*I",
            "J": "beta_2*S*J - (gamma_2 + mu)*J",
            "R": "gamma_1*I + gamma_2*J - mu*R",
        },
        "I J",
    ),
    "reservoir": model(
        "A=2 B=3 a=0.1 b=0.4 c=0.9 mu=0.1 nu=0.3 d=0.2",
        {
            "S": "A - (a*Y + b*I)*S/N - mu*S",
            "I": "(a*Y + b*I)*S/N - (mu + d)*I",
            "X": "B - c*X*Y - nu*X",
            "Y": "c*X*Y - (nu + d)*Y",
        },
        "I Y",
        {"N": "S + I"},
    ),
    "mutation": model(
        "A=1 b=0.01 c=0.02 mu=0.02 g=0.2 rho=0.05",
        {
            "S": "A - b*S*I - c*S*J - mu*S",
            "I": "b*S*I - (g + rho)*I",
            "J": "c*S*J + rho*I - g*J",
        },
        "I J",
    ),
    "treatment": model(
        "A=16 beta=0.005 d=0.1 m=0.13 alpha=2 r=6",
        {"S": "A - d*S - beta*S*I", "I": "beta*S*I - (d + m)*I - r*I/(1 + alpha*I)"},
        "I",
    ),
    "cholera": model(
        "A=1 beta=0.01 mu=0.02 gamma=0.1 xi=1 delta=0.3 g=0.1",
        {"S": "A - beta*S*B - mu*S", "I": "beta*S*B - (gamma + mu)*I", "B": "xi*I + (g - delta)*B"},
        "I B",
    ),
    "virus": model(
        "s=10 d=0.02 k=0.0001 delta=0.5 p=100 c=3",
        {"T": "s - d*T - k*T*V", "I": "k*T*V - delta*I", "V": "p*I - c*V - k*T*V"},
        "I V",
    ),
    "dengue": model(
        "A=1 B=50 b=0.4 c=0.4 mu=0.01 nu=0.1 gamma=0.1",
        {
            "S": "A - b*S*Y/N - mu*S + gamma*I",
            "I": "b*S*Y/N - (gamma + mu)*I",
            "X": "B - c*X*I/N - nu*X",
            "Y": "c*X*I/N - nu*Y",
        },
        "I Y",
        {"N": "S + I"},
    ),
    "covid": model(
        "Pi=100 beta=0.9 eta_P=0.6 eta_A=0.5 eta_H=0.1 mu=0.001 xi=0.01 omega=0.005 epsilon=0.8 "
        "sigma=0.3 alpha=0.5 p=0.6 q=0.1 h=0.05 h_Q=0.04 gamma_A=0.15 gamma_I=0.1 gamma_Q=0.1 "
        "gamma_H=0.07 delta_I=0.005 delta_H=0.01 psi=0.004",
        {
            "S": "Pi + omega*V + psi*R - lambda*S - (xi + mu)*S",
            "V": "xi*S - (1 - epsilon)*lambda*V - (omega + mu)*V",
            "E": "lambda*S + (1 - epsilon)*lambda*V - (sigma + mu)*E",
            "P": "sigma*E - (alpha + mu)*P",
            "A": "(1 - p)*alpha*P - (gamma_A + mu)*A",
            "I": "p*alpha*P - (q + h + gamma_I + delta_I + mu)*I",
            "Q": "q*I - (h_Q + gamma_Q + mu)*Q",
            "H": "h*I + h_Q*Q - (gamma_H + delta_H + mu)*H",
            "R": "gamma_A*A + gamma_I*I + gamma_Q*Q + gamma_H*H - (psi + mu)*R",
        },
        "E P A I Q H",
        {
            "N": "S + V + E + P + A + I + Q + H + R",
            "lambda": "beta*(I + eta_P*P + eta_A*A + eta_H*H)/N",
        },
        "assume = ['p < 1', 'epsilon < 1']",
    ),
}


@cache
def paper(name):
    return loads(MODELS[name], name)


@cache
def derived(name):
    return derivation(paper(name))


@cache
def outbreak(name):
    """The analysis of the epidemic alone, which is much quicker than the whole derivation."""
    own, namer = paper(name), namer_for(paper(name).model)
    names = authors_names(own)
    for defined in names:
        namer.reserve(defined.symbol.name)
    r0 = reproduction(own.model, own.infected, namer=namer)
    return epidemic(own, names, r0, None, namer, Attempts())
