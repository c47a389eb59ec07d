//! What each request means, and the JSON that answers it.

use std::sync::mpsc::{SyncSender, TrySendError};

use hyper::body::{Body, Incoming};
use hyper::header::{ALLOW, CONNECTION, CONTENT_TYPE, HeaderValue, RETRY_AFTER};
use hyper::{Method, Request, Response, StatusCode};
use roundwise::{Name, Weight};
use serde_json::{Value, json};
use tokio::sync::oneshot;

use crate::answer::{Answer, Query};

/// A query that waits for the ranks.
pub struct PendingQuery {
    pub query: Query,
    pub reply: oneshot::Sender<Answer>,
}

pub struct Api {
    queue: SyncSender<PendingQuery>,
    health: Value,
}

type Refusal = (StatusCode, String);

impl Api {
    pub fn new(queue: SyncSender<PendingQuery>, health: Value) -> Self {
        Self { queue, health }
    }

    pub async fn respond(&self, request: Request<Incoming>) -> Response<String> {
        let (status, body) = match self.content(&request).await {
            Ok(content) => (StatusCode::OK, content),
            Err((status, message)) => (status, json!({ "error": message })),
        };
        let mut response = Response::new(format!("{body}\n"));
        *response.status_mut() = status;
        let advice = match status {
            StatusCode::METHOD_NOT_ALLOWED => Some((ALLOW, "GET, HEAD")),
            StatusCode::PAYLOAD_TOO_LARGE => Some((CONNECTION, "close")),
            StatusCode::SERVICE_UNAVAILABLE => Some((RETRY_AFTER, "1")),
            _ => None,
        };
        let headers = advice.into_iter().chain([(CONTENT_TYPE, "application/json")]);
        let headers = headers.map(|(name, value)| (name, HeaderValue::from_static(value)));
        response.headers_mut().extend(headers);
        response
    }

    async fn content(&self, request: &Request<Incoming>) -> Result<Value, Refusal> {
        let refuse = |status, message: &str| Err((status, message.into()));
        match request.uri().path() {
            _ if ![Method::GET, Method::HEAD].contains(request.method()) => {
                refuse(StatusCode::METHOD_NOT_ALLOWED, "only GET and HEAD are served")
            }
            _ if !request.body().is_end_stream() => {
                refuse(StatusCode::PAYLOAD_TOO_LARGE, "a request must have no body")
            }
            "/health" => Ok(self.health.clone()),
            "/route" => self.route(request.uri().query().unwrap_or_default()).await,
            _ => refuse(StatusCode::NOT_FOUND, "only /route?from=S&to=T and /health are served"),
        }
    }

    async fn route(&self, parameters: &str) -> Result<Value, Refusal> {
        let query = [parameter(parameters, "from")?, parameter(parameters, "to")?];
        let (reply, answer) = oneshot::channel();
        if let Err(TrySendError::Full(_)) = self.queue.try_send(PendingQuery { query, reply }) {
            return Err((StatusCode::SERVICE_UNAVAILABLE, "too many queries are waiting".into()));
        }
        match answer.await {
            Ok(Answer::Route(distance, path)) => Ok(route_json(distance, path)),
            Ok(Answer::Unreachable) => Ok(json!({ "distance": null, "path": null })),
            Ok(Answer::Unknown(message)) => Err((StatusCode::NOT_FOUND, message)),
            Ok(Answer::Failed(message)) => Err((StatusCode::INTERNAL_SERVER_ERROR, message)),
            Err(_) => Err((StatusCode::SERVICE_UNAVAILABLE, "the service is ending".into())),
        }
    }
}

fn parameter(parameters: &str, key: &str) -> Result<Name, Refusal> {
    let mut given = form_urlencoded::parse(parameters.as_bytes()).filter(|pair| pair.0 == key);
    let flaw = match (given.next(), given.next()) {
        (Some((_, name)), None) if !name.is_empty() => return Ok(name.as_ref().into()),
        (_, Some(_)) => "is given twice",
        _ => "is missing",
    };
    Err((StatusCode::BAD_REQUEST, format!("the parameter '{key}' {flaw}")))
}

fn route_json(distance: Weight, path: Vec<Name>) -> Value {
    let distance: Value = match distance {
        Weight::Integer(distance) => distance.into(),
        Weight::Real(distance) => distance.into(),
    };
    let name = |name| match name {
        Name::Number(number) => Value::from(number),
        Name::Text(text) => Value::String(text.into()),
    };
    Value::from_iter([("distance", distance), ("path", path.into_iter().map(name).collect())])
}
